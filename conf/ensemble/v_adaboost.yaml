# Boosting that also judges validation windows
name: v_adaboost
