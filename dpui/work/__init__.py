"""Work is never lost: `memory` keeps it in the visitor's browser, and `panel` has the controls to get it back."""
