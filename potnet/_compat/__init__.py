"""What only programs and notebooks from earlier releases need. Nothing else in the package calls this folder.

`paths` lists the old module paths, and `importer` serves them. The other files hold code that has no other caller.
"""

from .importer import install
from .paths import is_old_path as is_old_path

install()
