# How much a denoiser gains by seeing the future, on any data
name: leak_audit
