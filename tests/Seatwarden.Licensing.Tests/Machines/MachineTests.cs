using System.IO.Enumeration;
using Seatwarden.Licensing.Machines;
using Seatwarden.Licensing.Text;
using Seatwarden.Licensing.Time;

namespace Seatwarden.Licensing.Tests;

public class MachineTests
{
    [Theory]
    [InlineData("CLIENT_HOSTID=\"ETHERNET=0a-1b-2c-3d-4e-5f,HOSTNAME=WS1\"", "UTC", ReturnCode.Success)]
    [InlineData("CLIENT_HOSTID=\"ETHERNET=0a1b.2c3d.4e5f,HOSTNAME=other\"", "UTC", ReturnCode.BadHostid)]
    [InlineData("HOSTID_MATCH_RATE=50 CLIENT_HOSTID=\"ETHERNET=0A1B2C3D4E5F,HOSTNAME=other\"", "UTC", ReturnCode.Success)]
    [InlineData("HOSTID_MATCH_RATE=51 CLIENT_HOSTID=\"ETHERNET=0A1B2C3D4E5F,HOSTNAME=other\"", "UTC", ReturnCode.BadHostid)]
    [InlineData("HOSTID_MATCH_RATE=0 CLIENT_HOSTID=\"HOSTNAME=other\"", "UTC", ReturnCode.BadHostid)]
    [InlineData("CLIENT_HOSTID=\"HOSTNAME=other\" CLIENT_HOSTID=\"HOSTNAME=ws*\"", "UTC", ReturnCode.Success)]
    [InlineData("CLIENT_HOSTID=\"DONGLE_HASPHL=77\"", "UTC", ReturnCode.DongleError)]
    [InlineData("PLATFORMS=Win64_x64 Linux_x64", "UTC", ReturnCode.Success)]
    [InlineData("PLATFORMS=Linux_arm64", "UTC", ReturnCode.BadPlatform)]
    [InlineData("TIME_ZONES=1", "Europe/Berlin", ReturnCode.Success)]
    [InlineData("TIME_ZONES=2", "Europe/Berlin", ReturnCode.BadTimezone)]
    [InlineData("TIME_ZONES=0", "Europe/Dublin", ReturnCode.Success)]
    [InlineData("TIME_ZONES=1", "Europe/Dublin", ReturnCode.BadTimezone)]
    [InlineData("TIME_ZONES=10", "Australia/Sydney", ReturnCode.Success)]
    [InlineData("TIME_ZONES=1", "CET-1CEST,M3.5.0,M10.5.0/3", ReturnCode.Success)]
    [InlineData("TIME_ZONES=0", "CET-1CEST,M3.5.0,M10.5.0/3", ReturnCode.BadTimezone)]
    [InlineData("TIME_ZONES=0", "IST-1GMT0,M10.5.0,M3.5.0/1", ReturnCode.Success)]
    [InlineData("TIME_ZONES=9", "JST-9", ReturnCode.Success)]
    [InlineData("TIME_ZONES=-3", "<-03>3", ReturnCode.Success)]
    [InlineData("TIME_ZONES=5", "Asia/Kolkata", ReturnCode.Success)]
    [InlineData("TIME_ZONES=6", "Asia/Kolkata", ReturnCode.Success)]
    [InlineData("TIME_ZONES=4,7", "Asia/Kolkata", ReturnCode.BadTimezone)]
    public void Terms_are_held_against_the_machine(string terms, string zone, ReturnCode expected) =>
        Assert.Equal(expected, Check(terms, zone)?.Code ?? ReturnCode.Success);

    [Fact]
    public void A_mismatch_says_what_was_wanted_and_found()
    {
        var error = Check("CLIENT_HOSTID=\"ETHERNET=11:22:33:44:55:66\"", "UTC");

        Assert.Contains("Wanted: ETHERNET=112233445566. Found: ETHERNET=0A1B2C3D4E5F.", error.Message);
    }

    [Theory]
    [InlineData(false, "", 0, 0, false)]
    [InlineData(true, "KVMKVMKVM\0\0\0", 1, 0, true)]
    [InlineData(true, "Microsoft Hv", 0, 0, true)]
    [InlineData(true, "Microsoft Hv", 1, 1 << 12, true)]
    [InlineData(true, "Microsoft Hv", 1, 0, null)]
    public void The_host_of_a_HyperV_is_virtual_if_that_is_nested_and_else_the_firmware_decides(
        bool hypervisorBit,
        string maker,
        int privileges,
        int advice,
        bool? isGuest)
    {
        var name = System.Text.Encoding.ASCII.GetBytes(maker.PadRight(12));

        // A made-up CPUID instruction, which gives EAX, EBX, ECX and EDX for each leaf.
        var verdict = Hypervisor.IsGuest(leaf => leaf switch
        {
            1 => (0, 0, hypervisorBit ? int.MinValue : 0, 0),
            0x40000000 => (0, BitConverter.ToInt32(name, 0), BitConverter.ToInt32(name, 4), BitConverter.ToInt32(name, 8)),
            0x40000003 => (0, privileges, 0, 0),
            0x40000004 => (advice, 0, 0, 0),
            _ => default,
        });

        Assert.Equal(isGuest, verdict);
    }

    [Fact]
    public void A_card_that_Windows_lists_again_for_each_filter_and_switch_is_one_card()
    {
        NetworkCard[] listed =
        [
            new("Ethernet-WFP Native MAC Layer LightWeight Filter-0000", "001122334455", null),
            new("vEth", "001122334455", "a virtual card"),
            new("Wi-Fi", "00AABBCCDDEE", null),
            new("Ethernet", "001122334455", null),
        ];

        Assert.Equal(["Ethernet", "Wi-Fi"], SystemFacts.OnePerAddress(listed).Select(card => card.Name));
    }

    [Theory]
    [InlineData("*.example.org", "ws1.EXAMPLE.org", true)]
    [InlineData("*.example.org", "ws1.exampleXorg", false)]
    [InlineData("10.*.*.1", "10.1.22.1", true)]
    [InlineData("10.*.*.1", "10.1.22.11", false)]
    [InlineData("ws?*", "ws", false)]
    [InlineData("a*a*a*a*a*a*a*a*a*a*a*a*b", "aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa", false)]
    public void Wildcards_match_the_whole_id(string pattern, string id, bool matches) =>
        Assert.Equal(matches, Wildcards.Match(pattern, id));

    [Fact]
    public void Wildcards_match_as_those_of_the_file_system_do()
    {
        var random = new Random(Effort.Seed);
        string Word(string letters) => new(random.GetItems<char>(letters, random.Next(1, 7)));

        for (var i = 0; i < 20_000; i++)
        {
            var pattern = Word("aAb.**?");
            var text = Word("aBb.");
            var expected = FileSystemName.MatchesSimpleExpression(pattern, text);
            Assert.True(expected == Wildcards.Match(pattern, text), $"{pattern} against {text}");
        }
    }

    [Fact]
    public void Linux_cards_go_by_their_permanent_address_and_fleeting_ones_are_marked()
    {
        using var root = new Scratch();
        root.Write("sys/class/net/bond0/address", "aa:00:00:00:00:01\n");
        root.Write("sys/class/net/eth1/address", "aa:00:00:00:00:01\n");
        root.Write("sys/class/net/eth1/device", "\n");
        root.Write("sys/class/net/eth1/bonding_slave/perm_hwaddr", "aa:00:00:00:00:02\n");
        root.Write("sys/class/net/usb0/address", "aa:00:00:00:00:03\n");
        root.Write("sys/class/net/usb0/device", "\n");
        root.Write("sys/class/net/usb0/addr_assign_type", "1\n");

        var facts = new LinuxFacts(root.Root);

        NetworkCard[] expected =
        [
            new("bond0", "aa:00:00:00:00:01", "a virtual card"),
            new("eth1", "aa:00:00:00:00:02", null),
            new("usb0", "aa:00:00:00:00:03", "its address is random"),
        ];
        Assert.Equal(expected, facts.Cards());
    }

    [Theory]
    [InlineData("00:11:22:33:44:55", "device/vendor", "", null)]
    [InlineData("00:11:22:33:44:55", "device/modalias", "usb:v0BDAp8153", "it can be unplugged")]
    [InlineData("00:11:22:33:44:55", "device/removable", "removable", "it can be unplugged")]
    [InlineData("ac:de:48:00:11:22", "device/vendor", "", "many machines have this address")]
    [InlineData("da:11:22:33:44:55", "wireless", "", "its address is random")]
    [InlineData("da:11:22:33:44:55", "addr_assign_type", "3", "its address is random")]
    [InlineData("02:11:22:33:44:55", "addr_assign_type", "0", null)]
    public void Only_a_card_that_is_built_in_and_has_its_own_address_is_chosen(
        string address,
        string file,
        string text,
        string? flaw)
    {
        using var root = new Scratch();
        root.Write("sys/class/net/eth0/address", address);
        root.Write("sys/class/net/eth0/device/class", "");
        root.Write($"sys/class/net/eth0/{file}", text);

        Assert.Equal(flaw, new LinuxFacts(root.Root).Cards().Single().Flaw);
    }

    [Fact]
    public void A_radio_that_shows_a_random_address_is_known_by_its_own()
    {
        using var root = new Scratch();
        root.Write("sys/class/net/wlan0/address", "da:00:00:00:00:01");
        root.Write("sys/class/net/wlan0/device/class", "");
        root.Write("sys/class/net/wlan0/phy80211/macaddress", "00:11:22:33:44:55");

        Assert.Equal("00:11:22:33:44:55", new LinuxFacts(root.Root).Cards().Single(card => card.Flaw is null).Address);
    }

    private static LicenseError Check(string terms, string zone) =>
        MachineTerms.CheckClient(TestVendor.Parse(TestVendor.Acme.Issue($"f {terms}"))[0], TestMachine.Of(), ClockIn(zone));

    private static TestClocks ClockIn(string zone) =>
        new() { Zone = Zones.FromPosix(zone) ?? TimeZoneInfo.FindSystemTimeZoneById(zone) };
}
