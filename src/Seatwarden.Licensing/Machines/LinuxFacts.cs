using Seatwarden.Licensing.Files;

namespace Seatwarden.Licensing.Machines;

/// <summary>Reads the facts of a Linux machine from /etc, /proc and /sys.</summary>
internal sealed class LinuxFacts(string root) : SystemFacts
{
    public override string? MachineId() => Read("etc/machine-id") ?? Read("var/lib/dbus/machine-id");

    public override string? BootId() => Read("proc/sys/kernel/random/boot_id");

    public override IEnumerable<NetworkCard> Cards() => List("sys/class/net").OrderBy(IsWireless).SelectMany(ReadCard);

    public override IEnumerable<(string Name, string? Serial)> Disks() =>
        from name in List("sys/block")
        let disk = $"sys/block/{name}"
        where Exists($"{disk}/device") && Read($"{disk}/removable") != "1"
        select (name, Read($"{disk}/serial") ?? Read($"{disk}/device/serial") ?? Read($"{disk}/device/wwid"));

    public override bool IsVirtual() =>
        Exists("proc/device-tree/hypervisor")
        || Read("proc/cpuinfo")?.Contains(" hypervisor") == true
        || Read("sys/hypervisor/type") is not null
        || Hypervisor.IsNamedIn($"{Read("sys/class/dmi/id/sys_vendor")} {Read("sys/class/dmi/id/product_name")}");

    public override bool IsContainer() =>
        Exists(".dockerenv")
        || Exists("run/.containerenv")
        || Exists("run/systemd/container")
        || Exists("run/secrets/kubernetes.io");

    private bool IsWireless(string name) => Exists($"sys/class/net/{name}/wireless") || Exists($"sys/class/net/{name}/phy80211");

    private IEnumerable<NetworkCard> ReadCard(string name)
    {
        const string MadeAtRandom = "1";
        const string SetByAProgram = "3";
        var card = $"sys/class/net/{name}";
        var present = Read($"{card}/address");
        var traits = Exists($"{card}/device") ? CardTraits.None : CardTraits.Virtual;
        traits |= IsRemovable($"{card}/device") ? CardTraits.Removable : CardTraits.None;

        // A bonded card shows the bond's address, and a Wi-Fi card may show any. These files have the permanent one.
        var ofRadio = Read($"{card}/phy80211/macaddress");
        if ((Read($"{card}/bonding_slave/perm_hwaddr") ?? ofRadio) is { } permanent)
        {
            yield return new(name, permanent, FlawOf(permanent, traits));
            if (ofRadio is not null && present != ofRadio)
            {
                yield return new(name, present, FlawOf(present, traits | CardTraits.RandomAddress));
            }

            yield break;
        }

        var how = Read($"{card}/addr_assign_type");
        var isRandom = how == MadeAtRandom || (CardAddresses.IsMadeUp(present) && (how == SetByAProgram || IsWireless(name)));
        yield return new(name, present, FlawOf(present, traits | (isRandom ? CardTraits.RandomAddress : CardTraits.None)));
    }

    // The kernel marks what lies behind a Thunderbolt port as removable.
    private bool IsRemovable(string device) =>
        Read($"{device}/modalias")?.StartsWith("usb:", StringComparison.Ordinal) == true
        || Read($"{device}/uevent")?.Contains("DEVTYPE=usb_") == true
        || Read($"{device}/removable") == "removable";

    private bool Exists(string path) => Path.Exists(Path.Combine(root, path));

    private IEnumerable<string> List(string path)
    {
        var entries = Exists(path) ? Directory.GetFileSystemEntries(Path.Combine(root, path)) : [];
        return entries.Select(entry => Path.GetFileName(entry)).Order(StringComparer.Ordinal);
    }

    private string? Read(string path)
    {
        try
        {
            var text = Exists(path) ? File.ReadAllText(Path.Combine(root, path)).Trim() : "";
            return text.Length > 0 ? text : null;
        }
        catch (Exception e) when (TextFile.IsFileError(e))
        {
            return null;
        }
    }
}
