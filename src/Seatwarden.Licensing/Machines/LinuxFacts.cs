using Seatwarden.Licensing.Files;

namespace Seatwarden.Licensing.Machines;

/// <summary>Reads the facts of a Linux machine from /etc, /proc and /sys.</summary>
internal sealed class LinuxFacts(string root, Func<string, string?>? variables = null) : SystemFacts
{
    private const string MachineIdFile = "etc/machine-id";

    /// <summary>The words of an image that has never booted, an id of zeros, and the id that every Whonix has.</summary>
    private static readonly string[] SharedMachineIds = ["uninitialized", new('0', 32), "b08dfa6083e7567a1921a715000001fb"];

    public override string? MachineId() => Read(MachineIdFile) ?? Read("var/lib/dbus/machine-id");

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

    public override bool IsContainer() => IsMadeFromImage() || (Exists("run/systemd/container") && !IsWsl());

    public override string? FlawOfAll(HostIdType type) => type switch
    {
        HostIdType.Ethernet when IsWsl() => "WSL gives it a new address at each start",
        HostIdType.Ethernet when IsPod() => "it belongs to the pod or its node, and will not last",
        HostIdType.Harddisk when IsWsl() || IsContainer() => "it belongs to the host, and will not last",
        HostIdType.Hostname when IsMadeFromImage() => "will not last in a container",
        HostIdType.MachineId when SharedMachineIds.Contains(MachineId()) => "it is a placeholder, which many machines have",
        HostIdType.MachineId when IsMadeFromImage() && !HasMountedId() => "every container of this image has it",
        HostIdType.MachineId when IsMounted(MachineIdFile) && Read("run/machine-id") == MachineId() => "it is new at each start",
        _ => null,
    };

    public override string AdviceOnIds() => IsMadeFromImage()
        ? "Make an id once with `openssl rand -hex 16 > machine-id`, and mount that file at /etc/machine-id in the container. "
          + "Or use a license server."
        : "Give it a machine id that is kept: run `sudo systemd-machine-id-setup --commit`, or if that does not help, "
          + "`openssl rand -hex 16 | sudo tee /etc/machine-id`.";

    private bool IsWsl() => Read("proc/sys/kernel/osrelease")?.Contains("microsoft", StringComparison.OrdinalIgnoreCase) == true;

    private bool IsPod() =>
        Exists("run/secrets/kubernetes.io")
        || Exists("var/run/secrets/kubernetes.io")
        || variables?.Invoke("KUBERNETES_SERVICE_HOST") is [_, ..];

    // A virtual machine or a WSL distribution that was made from an image still has .dockerenv, but not Docker's mounts.
    private bool IsMadeFromImage() =>
        IsPod() || Exists("run/.containerenv") || (Exists(".dockerenv") && IsMounted("etc/hostname"));

    private bool HasMountedId() => IsMounted(MachineIdFile) && Read(MachineIdFile) is not null;

    // The fifth field of a line is the mount point.
    private bool IsMounted(string path) =>
        (Read("proc/self/mountinfo") ?? "").Split('\n').Any(line => line.Split(' ').ElementAtOrDefault(4) == $"/{path}");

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
