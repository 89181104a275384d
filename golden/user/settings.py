"""What the settings mean to a relay that has a user's element, and to one that has none."""

from ..errors import InputError
from ..formats import Design
from ..settings import Settings


def armed(design: Design, settings: Settings) -> Settings:
    """The element may trip beside the scheme's own, unless `scheme.elements` names those that may.

    A setting that nothing reads is refused: it would let a relay pass for one that has the element.
    """
    user, scheme = design.element, settings.scheme
    if user is None:
        if settings.element or "user" in scheme.tripping:
            raise InputError("the settings are for a relay with an element of your own; add --element FILE.py")
        return settings
    for name in settings.element:
        if name not in user.parameters:
            known = ", ".join(user.parameters) or "none"
            raise InputError(f"element.{name} is not a setting of {user.file}, which has {known}")
    user.program.configure(settings)
    if scheme.elements is not None:
        return settings
    return settings.model_copy(update={"scheme": scheme.model_copy(update={"elements": (*scheme.tripping, "user")})})
