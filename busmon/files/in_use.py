"""Tells a file that another program holds, as a virus scanner or a viewer does, from one that is forbidden."""

import errno
import os
import sys
from pathlib import Path

if sys.platform == "win32":
    _HELD = (32, 33, 1224)  # a sharing violation, a lock violation, a mapped file
    _READ_WRITE_DELETE, _SHARE_ALL, _OPEN_EXISTING = 0xC0010000, 7, 3

    def is_in_use(error: OSError, path: Path) -> bool:
        """Windows often says only "access denied" or "invalid argument". If the rights are there, it is in use."""
        if error.winerror in _HELD:
            return True
        name = error.filename2 or error.filename or path
        if error.errno not in (errno.EACCES, errno.EINVAL) or not os.path.isfile(name):
            return False
        import ctypes
        from ctypes.wintypes import DWORD, HANDLE

        kernel = ctypes.WinDLL("kernel32", use_last_error=True)
        kernel.CreateFileW.restype = HANDLE
        handle = kernel.CreateFileW(str(name), DWORD(_READ_WRITE_DELETE), _SHARE_ALL, None, _OPEN_EXISTING, 0, None)
        if handle == HANDLE(-1).value:
            return ctypes.get_last_error() in _HELD
        kernel.CloseHandle(HANDLE(handle))
        return True

else:

    def is_in_use(error: OSError, path: Path) -> bool:
        return error.errno in (errno.EBUSY, errno.ETXTBSY)
