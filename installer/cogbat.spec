# PyInstaller's recipe, for every system. It is given Analysis, PYZ, EXE, COLLECT and BUNDLE.
import sys

from cogbat_installer import BUILD, HERE, ICON, contents, licences, macos

found = Analysis(
    [str(HERE / "launch.py")],
    hiddenimports=contents.modules(),
    datas=contents.data(),
    binaries=contents.libraries(),
    excludes=contents.LEFT_OUT,
    hooksconfig={"matplotlib": {"backends": "svg"}},
)
scripts = contents.without_slow_hooks(found.scripts)
files = contents.arranged(found.binaries + found.datas)
licences.write([entry[1] for entry in found.pure + files], BUILD / "papers" / "Licences")
code = PYZ(found.pure)


def program(name, console):
    return EXE(
        code,
        scripts,
        [("X utf8", None, "OPTION")],
        name=name,
        console=console,
        icon=None if sys.platform == "linux" else str(ICON),
        exclude_binaries=True,
        upx=False,
    )


# On Windows and macOS, a program either has a console or not. An .app starts the first.
programs = [program("cogbatw", False)] if sys.platform != "linux" else []
folder = COLLECT(*programs, program("cogbat", True), files, name="Cogbat", upx=False)
if sys.platform == "darwin":
    BUNDLE(folder, name="Cogbat.app", icon=str(ICON), info_plist=macos.properties())
