# Backward selection with least squares
name: sbs_ls
