using System.Buffers.Binary;
using System.Globalization;
using System.Net;
using System.Net.NetworkInformation;
using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Text;

namespace Seatwarden.Licensing.Machines;

/// <summary>Reads the machine that we run on. It asks the local system only, never the network.</summary>
internal static partial class MachineProbe
{
    public static Machine Read()
    {
        SystemFacts system = OperatingSystem.IsWindows() ? new WindowsFacts() : OperatingSystem.IsMacOS() ? new MacFacts() : new LinuxFacts("/");
        // A container's user may have no passwd entry, and so no name.
        var user = Environment.UserName is { Length: > 0 } name ? name : $"uid{EffectiveUserId()}";
        var host = Dns.GetHostName();
        var isVirtual = new Lazy<bool>(() => Hypervisor.FromProcessor() ?? system.IsVirtual());
        var machineId = new Lazy<string?>(system.MachineId);
        return new Machine
        {
            User = user,
            Host = host,
            Platform = Platform(),
            IsVirtual = () => isVirtual.Value,
            IsRemoteDesktop = system.IsRemoteDesktop,
            Find = Find,
        };

        IEnumerable<FoundHostId> Find(HostIdType type)
        {
            var fleeting = system.IsContainer() ? "will not last in a container" : null;
            return type switch
            {
                HostIdType.Ethernet => system.Cards().SelectMany(card => One(card.Address, card.Name, card.Flaw is null, card.Flaw ?? fleeting)),
                HostIdType.MachineId => One(Hash(machineId.Value) is { } hash ? Convert.ToHexString(hash, 0, 16) : null, "operating system", true, fleeting),
                HostIdType.LongNumber => One(Hash(machineId.Value) is { } hash ? BinaryPrimitives.ReadUInt32BigEndian(hash).ToString(CultureInfo.InvariantCulture) : null, "short form of MACHINE_ID", true, fleeting),
                HostIdType.Harddisk => system.Disks().SelectMany(disk => One(disk.Serial, disk.Name, true, null)),
                HostIdType.Hostname => One(host, "host name", true, fleeting),
                HostIdType.Username => One(user, "user name", true, null),
                HostIdType.Ipaddress => Addresses().SelectMany(found => One(found.Address.ToString(), found.Card, !found.Address.IsIPv6LinkLocal, "addresses are often reassigned")),
                _ => [],
            };

            FoundHostId[] One(string? value, string origin, bool offered, string? warning) =>
                HostId.TryCreate(type, value) is { } id ? [new(id, origin, offered, warning)] : [];
        }
    }

    // The system's id is confidential, so only a hash that is of use to Seatwarden alone leaves the machine.
    private static byte[]? Hash(string? machineId) =>
        string.IsNullOrWhiteSpace(machineId) ? null : HMACSHA256.HashData(Encoding.UTF8.GetBytes(machineId.Trim().ToUpperInvariant()), "Seatwarden MACHINE_ID"u8);

    private static IEnumerable<(string Card, IPAddress Address)> Addresses() => SystemFacts.Interfaces()
        .Where(card => card.NetworkInterfaceType != NetworkInterfaceType.Loopback)
        .SelectMany(card => card.GetIPProperties().UnicastAddresses.Select(unicast => (card.Name, unicast.Address)));

    private static string Platform()
    {
        var architecture = RuntimeInformation.ProcessArchitecture.ToString().ToLowerInvariant();
        return OperatingSystem.IsMacOS() ? "Macosx_Universal"
            : OperatingSystem.IsWindows() ? $"Win{IntPtr.Size * 8}_{architecture}"
            : $"{(OperatingSystem.IsLinux() ? "Linux" : "Unix")}_{architecture}";
    }

    [LibraryImport("libc", EntryPoint = "geteuid")]
    private static partial uint EffectiveUserId();
}
