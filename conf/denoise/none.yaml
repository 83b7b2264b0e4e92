# Leave this stage out of a preset
name: none
