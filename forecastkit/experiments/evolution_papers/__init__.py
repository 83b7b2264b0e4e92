"""Song et al.: EEL and EMOEL, which share a protocol."""
