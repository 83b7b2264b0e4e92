# Chooses and combines closed-form models within a time budget
name: auto
kind: edrvfl
layers: 2
search: {name: portfolio}
ensemble: {name: greedy}
