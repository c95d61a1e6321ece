"""The guest's initramfs, made of Debian's unpacked kernel and busybox. Python and busmon come in over 9p."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

from tests.helpers import ROOT

_MODULES = ("virtio_pci", "virtio_console", "9pnet_virtio", "9p", "xhci-pci", "ftdi_sio")
_FOLDERS = {Path(folder).resolve() for folder in ("/usr", sys.base_prefix, sys.prefix, ROOT)}
READ_ONLY = sorted(folder for folder in _FOLDERS if not _FOLDERS & set(folder.parents))


def _load_order(packages):
    files, order = {path.stem.replace("-", "_"): path for path in packages.rglob("*.ko")}, []

    def add(name):
        path = files[name.replace("-", "_")]
        for needed in filter(None, re.search(rb"\0depends=([\w,-]*)", path.read_bytes())[1].decode().split(",")):
            add(needed)
        if path not in order:
            order.append(path)

    for name in _MODULES:
        add(name)
    return order


def build(packages, scratch):
    """The guest ends up running a shell on its virtio port, with `scratch` as its working folder."""
    tree, modules = scratch / "initramfs", _load_order(packages)
    for folder in ("dev", "proc", "sys", "tools", "tmp", "out"):
        (tree / folder).mkdir(parents=True)
    for name in ("bin", "lib", "lib64"):
        (tree / name).symlink_to(f"usr/{name}")
    for path in (busybox := next(packages.glob("**/bin/busybox")), *modules):
        shutil.copy(path, tree / "tools")
    share = "mount -t 9p -o trans=virtio,version=9p2000.L,msize=512000"
    script = [
        "#!/tools/busybox sh",
        "/tools/busybox --install -s /tools",
        "export PATH=/tools; chmod 755 /; chmod 1777 /tmp",
        "mount -t proc proc /proc; mount -t sysfs sys /sys; mount -t devtmpfs dev /dev",
        *(f"insmod /tools/{path.name}" for path in modules),
        *(f"mkdir -p '{path}'; {share},ro,cache=loose share{n} '{path}'" for n, path in enumerate(READ_ONLY)),
        f"{share} out /out; cd /out",
        f"export PYTHONPATH='{ROOT}' HOME=/out",
        "until [ -e /dev/vport*p1 ]; do sleep 0.1; done",
        "exec 3<>$(echo /dev/vport*p1); sh <&3 >&3 2>&3",
        "poweroff -f",
    ]
    (tree / "init").write_text("\n".join(script) + "\n")
    (tree / "init").chmod(0o755)
    names = "".join(f"{path.relative_to(tree)}\n" for path in sorted(tree.glob("*")) + sorted(tree.glob("tools/*")))
    packed = subprocess.run([busybox, "cpio", "-o", "-H", "newc"], input=names.encode(), cwd=tree, capture_output=True)
    assert packed.returncode == 0, packed.stderr
    (scratch / "initrd").write_bytes(packed.stdout)
    return scratch / "initrd"
