# Forward selection with least squares
name: sfs_ls
