# One random layer with a direct link
name: rvfl
