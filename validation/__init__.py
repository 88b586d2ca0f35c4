"""An independent check of the solver, through its public interface. See docs/validation.md."""
