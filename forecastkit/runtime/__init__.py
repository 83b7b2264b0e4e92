"""What a run needs of the machine: threads, memory, devices, files and progress bars."""
