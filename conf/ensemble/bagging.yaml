# Mean over bootstrap samples
name: bagging
