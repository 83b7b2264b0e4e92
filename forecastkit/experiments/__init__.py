"""Each paper's protocol, with our figures beside the published ones."""
