"""Running one step, either for real with a result file or as a preview without one."""
