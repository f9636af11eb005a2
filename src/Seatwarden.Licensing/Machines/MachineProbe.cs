using System.Buffers.Binary;
using System.Collections.Concurrent;
using System.Globalization;
using System.Net;
using System.Net.NetworkInformation;
using System.Runtime.InteropServices;
using System.Text;
using Seatwarden.Licensing.Cryptography;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.HostIds;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Licensing.Machines;

/// <summary>Reads the machine that we run on. It asks the local system only, never the network.</summary>
internal sealed class MachineProbe
{
    private readonly SystemFacts _system = FactsOfThisSystem();
    private readonly string _user = UserAccount.Name() ?? $"uid{UserAccount.UnixId()}";
    private readonly string _host = Dns.GetHostName();
    private readonly Lazy<byte[]?> _machineIdHash;

    // Finding a flaw reads the table of mounts, which is too slow for each checkout.
    private readonly ConcurrentDictionary<HostIdType, string?> _flaws = new();

    private MachineProbe() => _machineIdHash = new(() => Hash(_system.MachineId()));

    public static Machine Read()
    {
        var probe = new MachineProbe();
        var isVirtual = new Lazy<bool>(() => Hypervisor.FromProcessor() ?? probe._system.IsVirtual());
        var boot = new Lazy<string>(() => Hash(probe._system.BootId()) is { } hash ? Convert.ToHexString(hash, 0, 16) : "");
        var fullHost = new Lazy<string>(() =>
            DomainNames.HasDomain(probe._host) ? "" : probe._system.FullName(probe._host) ?? "");
        return new Machine
        {
            User = probe._user,
            Host = probe._host,
            FullHost = () => fullHost.Value,
            Platform = Platform(),
            IsVirtual = () => isVirtual.Value,
            IsRemoteDesktop = probe._system.IsRemoteDesktop,
            Find = probe.Find,
            AdviceOnIds = probe._system.AdviceOnIds,
            Boot = () => boot.Value,
        };
    }

    private IEnumerable<FoundHostId> Find(HostIdType type)
    {
        return type switch
        {
            HostIdType.Ethernet => _system.Cards().SelectMany(card => Lasting(card.Address, card.Name, type, card.Flaw)),
            HostIdType.MachineId => Lasting(MachineId(), "operating system", type),
            HostIdType.LongNumber => Lasting(ShortMachineId(), "short form of MACHINE_ID", HostIdType.MachineId),
            HostIdType.Harddisk => _system.Disks().SelectMany(disk => Lasting(disk.Serial, disk.Name, type)),
            HostIdType.Hostname => Lasting(_host, "host name", type, IsSharedName() ? "many machines have this name" : null),
            HostIdType.Username => Found(_user, "user name"),
            HostIdType.Ipaddress => Addresses().SelectMany(own =>
                Found(own.Address.ToString(), own.Card, "addresses are often reassigned", !own.Address.IsIPv6LinkLocal)),
            _ => [],
        };

        bool IsSharedName() => Words.Same(DomainNames.Short(_host), "localhost");

        FoundHostId[] Lasting(string? value, string origin, HostIdType source, string? ownFlaw = null)
        {
            var flaw = ownFlaw ?? _flaws.GetOrAdd(source, _system.FlawOfAll);
            return Found(value, origin, flaw, isOffered: flaw is null);
        }

        FoundHostId[] Found(string? value, string origin, string? warning = null, bool isOffered = true) =>
            HostId.TryCreate(type, value) is { } id ? [new(id, origin, isOffered, warning)] : [];
    }

    private string? MachineId() => _machineIdHash.Value is { } hash ? Convert.ToHexString(hash, 0, 16) : null;

    private string? ShortMachineId() => _machineIdHash.Value is { } hash
        ? BinaryPrimitives.ReadUInt32BigEndian(hash).ToString(CultureInfo.InvariantCulture)
        : null;

    private static SystemFacts FactsOfThisSystem()
    {
        if (OperatingSystem.IsWindows())
        {
            return new WindowsFacts();
        }

        return OperatingSystem.IsMacOS() ? new MacFacts() : new LinuxFacts("/", Environment.GetEnvironmentVariable);
    }

    // The system's machine id is confidential, so only a hash that is specific to Seatwarden leaves the machine.
    private static byte[]? Hash(string? machineId)
    {
        if (string.IsNullOrWhiteSpace(machineId))
        {
            return null;
        }

        var key = Encoding.UTF8.GetBytes(machineId.Trim().ToUpperInvariant());
        return Hashes.HmacSha256(key, [.. "Seatwarden MACHINE_ID"u8]);
    }

    private static IEnumerable<(string Card, IPAddress Address)> Addresses() =>
        from card in SystemFacts.Interfaces()
        where card.NetworkInterfaceType != NetworkInterfaceType.Loopback
        from unicast in card.GetIPProperties().UnicastAddresses
        select (card.Name, unicast.Address);

    private static string Platform()
    {
        var architecture = RuntimeInformation.ProcessArchitecture.ToString().ToLowerInvariant();
        if (OperatingSystem.IsMacOS())
        {
            return "Macosx_Universal";
        }

        if (OperatingSystem.IsWindows())
        {
            return $"Win{IntPtr.Size * 8}_{architecture}";
        }

        return OperatingSystem.IsLinux() ? $"Linux_{architecture}" : $"Unix_{architecture}";
    }
}
