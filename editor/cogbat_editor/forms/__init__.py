"""Forms, made from what each task declares."""
