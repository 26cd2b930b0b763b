"""Installing PartOpt in a clone, and keeping its pins. Not part of the package."""
