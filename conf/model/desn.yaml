# Deep echo state network
name: desn
