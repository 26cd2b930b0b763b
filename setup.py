"""The packages to install. Everything else is in pyproject.toml, which cannot express this."""

from setuptools import find_packages, setup

# The page is installed as partopt_app, so that it claims none of the names app, layouts, callbacks.
PAGE = ["partopt_app", "partopt_app.assets", "partopt_app.callbacks", "partopt_app.layouts"]

setup(
    packages=[*find_packages(include=["partopt", "partopt.*"]), *PAGE],
    package_dir={"partopt": "partopt", "partopt_app": "."},
)
