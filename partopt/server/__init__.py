"""HTTP routes, access rules and the processes behind `partopt serve`."""
