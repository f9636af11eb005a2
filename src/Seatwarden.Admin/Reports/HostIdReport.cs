using Seatwarden.Licensing.Machines;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Admin.Reports;

/// <summary>-hostid. All of it is valid inside a template's FEATURE block: one directive, and the rest comments.</summary>
internal static class HostIdReport
{
    public static string Format(Machine machine, bool all)
    {
        var found = machine.FindAll().ToList();
        string[] lines =
        [
            $"# Hostids of {machine.Host} ({machine.Platform}). Send all of this to your vendor.",
            "#",
            .. found.Where(id => all || id.IsOffered).Select(id => $"#   {id.Id,-45} {id.Origin}{(id.Warning is null ? "" : $"; warning: {id.Warning}")}"),
            .. !all && found.Count(id => !id.IsOffered) is > 0 and var hidden ? [$"#   ({hidden} more that will not last; -all shows them)"] : Array.Empty<string>(),
            .. machine.IsVirtual() ? ["#", "# This is a virtual machine: a license for it needs SHARE = VIRTUAL."] : Array.Empty<string>(),
            .. machine.IsRemoteDesktop() ? ["#", "# This is a remote desktop: a local license for it needs SHARE = TERMINALSERVER."] : Array.Empty<string>(),
            "#",
            "# This line locks a feature to this machine. For a license server, write SERVER_HOSTID instead.",
            $"CLIENT_HOSTID = \"{machine.LastingId()}\"",
        ];
        return string.Concat(lines.Select(line => UserText.OneLine(line) + "\n"));
    }
}
