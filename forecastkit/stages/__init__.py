"""What a stage is, which ones there are, and how presets choose among them."""
