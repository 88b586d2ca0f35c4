"""The dynamics under a policy as a sum of terms, and the back ends that solve its equations."""
