"""Schedule-driven intersection control (Xie, Smith, Lu and Barlow 2012), the core of SURTRAC."""

from controllers.surtrac.controller import Surtrac

__all__ = ["Surtrac"]
