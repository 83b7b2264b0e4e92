# An average picked greedily, with replacement
name: greedy
