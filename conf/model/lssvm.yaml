# Least-squares SVM with a grid search
name: lssvm
