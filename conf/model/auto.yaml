# Chooses and combines closed-form models within a time budget
name: auto
kind: edrvfl
search: {name: portfolio}
ensemble: {name: greedy}
