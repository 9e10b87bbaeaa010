"""Hardware from the golden model's datapaths. The Amaranth components are in `cubeshape.rtl.component`."""

from cubeshape.support.moved import keep_old_paths

from .core import Core, build
from .options import Options
from .plan import Estimate, estimate

__all__ = ["Core", "Estimate", "Options", "build", "estimate"]

keep_old_paths(__name__)
