"""The paper's studies, rerun, with our figures beside the published ones."""
