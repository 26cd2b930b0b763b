"""The version of PartOpt. The package's metadata read it from here."""

VERSION = "0.3.0"
