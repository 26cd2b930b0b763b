"""Every sentence that is made from the numbers of an analysis."""
