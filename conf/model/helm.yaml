# Hierarchical ELM
name: helm
