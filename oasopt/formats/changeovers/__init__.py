"""Tables of changeover times and costs, in the layouts that plants keep them in."""
