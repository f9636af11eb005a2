using System.ComponentModel;
using System.Diagnostics;
using System.Net.NetworkInformation;
using System.Text.RegularExpressions;

namespace Seatwarden.Licensing.Machines;

/// <summary>Reads the facts of a Mac, by running ioreg and sysctl.</summary>
internal sealed class MacFacts : SystemFacts
{
    public override string? MachineId() => Properties("IOPlatformExpertDevice", "IOPlatformUUID").FirstOrDefault();

    public override IEnumerable<(string Name, string? Serial)> Disks() =>
        Properties("IOBlockStorageDevice", "Serial Number").Select(serial => ("disk", (string?)serial));

    public override string? BootId() => Run("/usr/sbin/sysctl", "-n kern.bootsessionuuid").Trim();

    public override bool IsVirtual() => Run("/usr/sbin/sysctl", "-n kern.hv_vmm_present").Trim() == "1";

    // The first built-in card is always en0. A later one may be a dock's.
    protected override CardTraits TraitsOf(NetworkInterface card) => card.Name switch
    {
        "en0" => CardTraits.None,
        ['e', 'n', ..] => CardTraits.Removable,
        _ => CardTraits.Virtual,
    };

    private static IEnumerable<string> Properties(string deviceClass, string name) =>
        Property.Matches(Run("/usr/sbin/ioreg", $"-rd1 -c {deviceClass}"))
            .Cast<Match>()
            .Where(match => match.Groups[1].Value == name)
            .Select(match => match.Groups[2].Value);

    private static string Run(string program, string arguments)
    {
        try
        {
            var start = new ProcessStartInfo(program, arguments) { RedirectStandardOutput = true, UseShellExecute = false };
            using var process = Process.Start(start);
            return process?.StandardOutput.ReadToEnd() ?? "";
        }
        catch (Win32Exception)
        {
            return "";
        }
    }

    private static Regex Property { get; } = new("\"([^\"]+)\" ?= ?\"([^\"]*)\"");
}
