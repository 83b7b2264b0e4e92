# A model for each step, fed the earlier steps
name: dirrec
