"""What the page's forms do. Each address has a command, whose fields are the form's."""

from oasopt.page.commands import files, plans, sales, what_ifs
from oasopt.page.commands.base import COMMANDS

__all__ = ["COMMANDS", "files", "plans", "sales", "what_ifs"]
