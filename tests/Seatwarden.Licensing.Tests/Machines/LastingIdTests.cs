using Seatwarden.Licensing.Machines;

namespace Seatwarden.Licensing.Tests;

public sealed class LastingIdTests : IDisposable
{
    private const string Id = "0123456789abcdef0123456789abcdef";
    private const string DockersMounts = "1 2 8:1 /containers/c/hostname /etc/hostname rw - ext4 /dev/sda1 rw\n";
    private const string MountedId = "3 2 8:1 /home/ada/machine-id /etc/machine-id ro - ext4 /dev/sda1 rw\n";

    private static readonly HostIdType[] Types =
        [HostIdType.Ethernet, HostIdType.MachineId, HostIdType.Harddisk, HostIdType.Hostname];

    private readonly Scratch _root = new();

    public LastingIdTests() => _root.Write("etc/machine-id", Id);

    public void Dispose() => _root.Dispose();

    [Theory]
    [InlineData("uninitialized\n")]
    [InlineData("00000000000000000000000000000000\n")]
    public void A_placeholder_is_not_offered_but_still_matches_older_licenses(string text)
    {
        _root.Write("etc/machine-id", text);

        Assert.DoesNotContain(HostIdType.MachineId, LastingTypes());
        Assert.Equal(text.Trim(), new LinuxFacts(_root.Root).MachineId());
    }

    [Theory]
    [InlineData("", MountedId)]
    [InlineData(Id, "3 2 8:1 /etc/machine-id /host/machine-id ro - ext4 /dev/sda1 rw\n")]
    public void An_empty_mount_or_one_elsewhere_leaves_the_images_id(string mountedText, string mount)
    {
        _root.Write(".dockerenv", "");
        _root.Write("var/lib/dbus/machine-id", Id);
        _root.Write("etc/machine-id", mountedText);
        _root.Write("proc/self/mountinfo", DockersMounts + mount);

        Assert.DoesNotContain(HostIdType.MachineId, LastingTypes());
    }

    [Fact]
    public void Under_wsl_the_cards_and_disks_do_not_last()
    {
        _root.Write("proc/sys/kernel/osrelease", "5.15.167.4-microsoft-standard-WSL2\n");
        _root.Write("run/systemd/container", "wsl\n");

        Assert.Equal([HostIdType.MachineId, HostIdType.Hostname], LastingTypes());
    }

    [Theory]
    [InlineData("")]
    [InlineData(MountedId)]
    public void In_a_pod_only_a_mounted_machine_id_lasts(string mounts)
    {
        _root.Write("proc/self/mountinfo", mounts);

        var lasting = LastingTypes(name => name == "KUBERNETES_SERVICE_HOST" ? "192.0.2.1" : null);

        Assert.Equal(mounts == "" ? [] : [HostIdType.MachineId], lasting);
    }

    [Fact]
    public void In_docker_the_images_id_does_not_count_but_the_hosts_own_card_does()
    {
        _root.Write(".dockerenv", "");
        _root.Write("proc/self/mountinfo", DockersMounts);

        Assert.Equal([HostIdType.Ethernet], LastingTypes());
        Assert.Contains("mount that file at /etc/machine-id", new LinuxFacts(_root.Root).AdviceOnIds());
    }

    [Fact]
    public void A_virtual_machine_that_was_made_from_an_image_is_no_container()
    {
        _root.Write(".dockerenv", "");

        Assert.Equal(Types, LastingTypes());
    }

    [Fact]
    public void The_id_that_systemd_makes_up_for_a_read_only_system_does_not_last()
    {
        _root.Write("run/machine-id", Id);
        _root.Write("proc/self/mountinfo", "3 2 0:21 /machine-id /etc/machine-id ro - tmpfs tmpfs rw\n");

        Assert.DoesNotContain(HostIdType.MachineId, LastingTypes());
    }

    private HostIdType[] LastingTypes(Func<string, string> variables = null) =>
        Array.FindAll(Types, type => new LinuxFacts(_root.Root, variables).FlawOfAll(type) is null);
}
