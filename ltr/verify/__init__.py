"""`ltr verify`: each program against its golden files. Nothing else in the package reads golden/."""
