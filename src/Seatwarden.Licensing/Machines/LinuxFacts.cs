using Seatwarden.Licensing.Files;

namespace Seatwarden.Licensing.Machines;

internal sealed class LinuxFacts(string root) : SystemFacts
{
    public override string? MachineId() => Read("etc/machine-id") ?? Read("var/lib/dbus/machine-id");

    public override string? BootId() => Read("proc/sys/kernel/random/boot_id");

    public override IEnumerable<NetworkCard> Cards() => List("sys/class/net").Select(ReadCard);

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

    private NetworkCard ReadCard(string name)
    {
        var card = $"sys/class/net/{name}";
        // A bonded card shows the bond's address, and keeps its own here.
        var permanent = Read($"{card}/bonding_slave/perm_hwaddr");
        var isRandom = permanent is null && Read($"{card}/addr_assign_type") == "1";
        var isVirtual = !Exists($"{card}/device");
        return new NetworkCard(name, permanent ?? Read($"{card}/address"), FlawOf(isVirtual, isRandom));
    }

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
