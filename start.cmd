@echo off
rem Double-click this to install and serve PartOpt. It passes any arguments to start.py.
setlocal

rem The newest suitable Python; failing that any Python, so that start.py can say what is wrong.
set "PARTOPT_PYTHON="
for %%P in ("py -3.14" "py -3.13" "py -3.12" "py -3.11" "python" "py") do call :try %%P
if defined PARTOPT_PYTHON goto found
echo PartOpt needs Python, and none was found.
echo Install Python 3.14 from https://www.python.org/downloads/ and run this again.
set "STATUS=1"
goto end

:try
if defined PARTOPT_PYTHON exit /b
call %~1 -c "import sys" <nul >nul 2>nul
rem A failure's code may be negative, which "if errorlevel 1" would miss.
if "%errorlevel%"=="0" set "PARTOPT_PYTHON=%~1"
exit /b

:found
call %PARTOPT_PYTHON% "%~dp0start.py" %*
set "STATUS=%errorlevel%"

:end
rem A window that a double click opened would close before the message could be read.
if not "%STATUS%"=="0" if "%~1"=="" pause
exit /b %STATUS%
