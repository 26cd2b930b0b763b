"""From checked inputs and settings, through the stages of a fit, to plain records."""
