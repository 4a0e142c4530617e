"""Plans for people who must act on what they cannot see.

The names exported here are public, and keep working from release to release. Every module and
package below this one is internal, and may change.

>>> import plainpolicy
>>> round(plainpolicy.simplify("sumatran-tiger", size=3).value, 3)
1405.287
"""

import lazy_loader as _lazy_loader

# The stub beside this file lists the public names. Each is imported at its first use, so that the
# command line starts quickly.
__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
