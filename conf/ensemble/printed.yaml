# The combiners of EEL and EMOEL as printed, without our guards
name: printed
