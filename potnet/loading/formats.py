"""Formats that we do not read, told by their first bytes, and what to do about each."""

import re

SIGNATURE_BYTES = 512
HEIC = re.compile(rb"....ftyp(hei|hev|mif1(?!.{0,24}avif)|msf1)", re.DOTALL)
NEXT_STEP = "You can always load the data yourself, and pass the arrays as (images, labels), or save them with np.savez"
_AS_PNG = "save it as PNG or JPEG"
_ADVICE = {
    rb"version https://git-lfs": "a Git LFS pointer, not the file itself: run `git lfs pull`, or download the file",
    rb"%PDF": "a PDF: give it by itself to `transcribe` or `teach`, or export its pages as PNG with `pdftoppm -png`",
    HEIC.pattern: "a HEIC photo, and no data set: give its name the ending .heic",
    rb"....ftyp(avi|mif1)": f"an AVIF image that this Pillow cannot decode: upgrade Pillow, or {_AS_PNG}",
    rb"\xff\x0a|....JXL |....jP  |8BPS": f"a JPEG XL, JPEG 2000 or Photoshop image: {_AS_PNG}",
    rb".*<svg": f"an SVG drawing: {_AS_PNG}",
    rb"(\xef\xbb\xbf)?\s*<[!?a-zA-Z]": "an HTML page, not data: the download probably failed",
    rb"MATLAB 7\.3": "a MATLAB file of version 7.3: save it again with -v7, or open it with h5py",
    rb"\x89HDF": "an HDF5 file: open it with h5py",
    rb"PAR1": "a Parquet file: open it with pandas.read_parquet",
    rb"\x80[\x02-\x05]": "a pickle, which can run code and is never loaded: unpickle it if you trust it",
    rb"[-+.\d]+( +\d+:[-+.\deE]+){3}": "libsvm text: open it with sklearn.datasets.load_svmlight_file",
    rb".{257}ustar|7z\xbc\xaf|Rar!|BZh\d1AY|\xfd7zXZ": "an archive (tar, 7z, RAR, bzip2 or xz): unpack it first",
    rb"\xd0\xcf\x11\xe0": "an Excel or Word file: save the sheet as CSV",
}


def advice(start: bytes) -> str:
    """What a file that starts with these bytes is, and the next step; or nothing if it is none of these."""
    return next((f"this is {text}" for pattern, text in _ADVICE.items() if re.match(pattern, start, re.DOTALL)), "")
