@echo off
rem Double-click this to install and serve PartOpt. It passes any arguments to start.py.
setlocal

rem The newest suitable Python; failing that any Python, so that start.py can say what is wrong.
for %%P in ("py -3.14" "py -3.13" "py -3.12" "py -3.11" "python" "py") do (
    set "PARTOPT_PYTHON=%%~P"
    call %%~P -c "import sys" <nul >nul 2>nul && goto found
)
echo PartOpt needs Python, and none was found.
echo Install Python 3.14 from https://www.python.org/downloads/ and run this again.
set "STATUS=1"
goto end

:found
%PARTOPT_PYTHON% "%~dp0start.py" %*
set "STATUS=%errorlevel%"

:end
rem A window that a double click opened would close before the message could be read.
if not "%STATUS%"=="0" if "%~1"=="" pause
exit /b %STATUS%
