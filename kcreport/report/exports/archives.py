"""ZIP archives with no clock time inside, so that equal content gives equal bytes."""

import io
import zipfile

EPOCH = (1980, 1, 1, 0, 0, 0)


def undated(archive: io.BytesIO) -> bytes:
    final = io.BytesIO()
    with zipfile.ZipFile(archive) as source, zipfile.ZipFile(final, "w") as target:
        for name in source.namelist():
            member = zipfile.ZipInfo(name, EPOCH)
            member.create_system = 0
            target.writestr(member, source.read(name), zipfile.ZIP_DEFLATED)
    return final.getvalue()
