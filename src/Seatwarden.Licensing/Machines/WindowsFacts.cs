using System.Net.NetworkInformation;
using System.Runtime.InteropServices;
using System.Runtime.Versioning;
using Microsoft.Win32;

namespace Seatwarden.Licensing.Machines;

/// <summary>Reads the facts of a Windows machine from the registry and system calls.</summary>
[SupportedOSPlatform("windows")]
internal sealed class WindowsFacts : SystemFacts
{
    private const int RemoteSessionMetric = 0x1000;
    private static readonly string[] VirtualCardWords = ["Virtual", "VPN", "TAP-", "Bluetooth", "Miniport", "Loopback"];
    private static readonly string[] RemovableCardWords = ["USB", "Dock", "Thunderbolt", "DisplayLink", "Remote NDIS"];

    public override string? MachineId() => Value(@"SOFTWARE\Microsoft\Cryptography", "MachineGuid");

    // The boot time serves as the id. Windows shifts it when the clock is set, so that shift is subtracted.
    public override string? BootId()
    {
        const int TimeOfDay = 3;
        const int BootTime = 0;
        const int BootTimeBias = 4;
        var times = new long[6];
        var isKnown = NtQuerySystemInformation(TimeOfDay, times, times.Length * sizeof(long), 0) == 0;
        return isKnown ? $"{MachineId()} {times[BootTime] - times[BootTimeBias]}" : null;
    }

    // The serial of the system volume, which any user may read.
    public override IEnumerable<(string Name, string? Serial)> Disks()
    {
        var volume = Path.GetPathRoot(Environment.SystemDirectory) ?? @"C:\";
        return GetVolumeInformation(volume, 0, 0, out var serial, 0, 0, 0, 0) ? [(volume, $"{serial:X8}")] : [];
    }

    public override bool IsVirtual() => Hypervisor.IsNamedIn($"{Bios("SystemManufacturer")} {Bios("SystemProductName")}");

    public override string? FullName(string host) =>
        Value(@"SYSTEM\CurrentControlSet\Services\Tcpip\Parameters", "Domain") is [_, ..] domain ? $"{host}.{domain}" : null;

    public override bool IsContainer() => Value(@"SYSTEM\CurrentControlSet\Control", "ContainerType") is not null;

    public override bool IsRemoteDesktop() => GetSystemMetrics(RemoteSessionMetric) != 0;

    protected override CardTraits TraitsOf(NetworkInterface card)
    {
        const string Connections = @"SYSTEM\CurrentControlSet\Control\Network\{4D36E972-E325-11CE-BFC1-08002BE10318}";
        if (VirtualCardWords.Any(IsDescribedAs))
        {
            return CardTraits.Virtual;
        }

        var device = Value($@"{Connections}\{card.Id}\Connection", "PnPInstanceId") ?? "";
        var isRemovable = device.StartsWith("USB", StringComparison.OrdinalIgnoreCase) || RemovableCardWords.Any(IsDescribedAs);
        return isRemovable ? CardTraits.Removable : CardTraits.None;

        bool IsDescribedAs(string word) => card.Description.Contains(word, StringComparison.OrdinalIgnoreCase);
    }

    private static string? Bios(string name) => Value(@"HARDWARE\DESCRIPTION\System\BIOS", name);

    private static string? Value(string path, string name)
    {
        // The 64-bit view, so that 32-bit and 64-bit applications agree.
        using var machine = RegistryKey.OpenBaseKey(RegistryHive.LocalMachine, RegistryView.Registry64);
        using var key = machine.OpenSubKey(path);
        return key?.GetValue(name)?.ToString();
    }

    [DllImport("ntdll")]
    private static extern int NtQuerySystemInformation(int kind, [Out] long[] information, int size, nint returned);

    [DllImport("user32")]
    private static extern int GetSystemMetrics(int index);

    [DllImport("kernel32", EntryPoint = "GetVolumeInformationW", CharSet = CharSet.Unicode)]
    private static extern bool GetVolumeInformation(
        string root,
        nint name,
        int nameSize,
        out uint serial,
        nint longestName,
        nint flags,
        nint fileSystem,
        int fileSystemSize);
}
