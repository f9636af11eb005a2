using System.Net.NetworkInformation;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.HostIds;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Licensing.Machines;

/// <param name="Name">The system's name for the card.</param>
/// <param name="Address">Its permanent address.</param>
/// <param name="Flaw">Why no license should be locked to it, if so.</param>
internal sealed record NetworkCard(string Name, string? Address, string? Flaw);

[Flags]
internal enum CardTraits
{
    None = 0,
    Virtual = 1,
    RandomAddress = 2,
    Removable = 4,
    ChangingAddress = 8,
}

/// <summary>What each operating system keeps in a place of its own.</summary>
internal abstract class SystemFacts
{
    private static readonly string[] RemoteDesktopVariables =
        ["XRDP_SESSION", "X2GO_SESSION", "VNCDESKTOP", "NXSESSIONID", "CHROME_REMOTE_DESKTOP_SESSION"];

    public static NetworkInterface[] Interfaces()
    {
        try
        {
            return NetworkInterface.GetAllNetworkInterfaces();
        }
        catch (Exception e) when (e is NetworkInformationException or IOException)
        {
            // .NET reads files for it that a bare container lacks.
            return [];
        }
    }

    public abstract string? MachineId();

    /// <summary>Changes whenever the system starts.</summary>
    public abstract string? BootId();

    public abstract IEnumerable<(string Name, string? Serial)> Disks();

    /// <summary>Asked only where the processor cannot tell.</summary>
    public abstract bool IsVirtual();

    /// <summary>From the machine's own files. A name server may be slow or away, and a start must not wait for it.</summary>
    public virtual string? FullName(string host)
    {
        try
        {
            return FullNameIn(File.ReadLines("/etc/hosts"), host);
        }
        catch (Exception e) when (TextFile.IsFileError(e))
        {
            return null;
        }
    }

    public static string? FullNameIn(IEnumerable<string> hostsFile, string host) => hostsFile
        .Where(line => line.Contains(host + ".", StringComparison.OrdinalIgnoreCase))
        .SelectMany(line => line.Split('#')[0].Split(' ', '\t').Skip(1))
        .FirstOrDefault(name => DomainNames.HasDomain(name) && Words.Same(DomainNames.Short(name), host));

    public virtual bool IsContainer() => false;

    public virtual bool IsRemoteDesktop() =>
        RemoteDesktopVariables.Any(name => !string.IsNullOrEmpty(Environment.GetEnvironmentVariable(name)));

    public virtual IEnumerable<NetworkCard> Cards() => OnePerAddress(
        from card in Interfaces()
        let address = Convert.ToHexString(card.GetPhysicalAddress().GetAddressBytes())
        where address.Length == 12
        select new NetworkCard(card.Name, address, FlawOf(address, TraitsOf(card, address))));

    /// <summary>Windows lists a card again for each filter driver, under a longer name, and for a virtual switch on it.</summary>
    public static IEnumerable<NetworkCard> OnePerAddress(IEnumerable<NetworkCard> cards) => cards
        .GroupBy(card => card.Address)
        .Select(same => same.OrderBy(card => card.Flaw is not null).ThenBy(card => card.Name.Length).First());

    protected static string? FlawOf(string? address, CardTraits traits) => traits switch
    {
        _ when traits.HasFlag(CardTraits.Virtual) => "a virtual card",
        _ when CardAddresses.IsShared(address) => "many machines have this address",
        _ when traits.HasFlag(CardTraits.RandomAddress) => "its address is random",
        _ when traits.HasFlag(CardTraits.Removable) => "it can be unplugged",
        _ when traits.HasFlag(CardTraits.ChangingAddress) => "a Wi-Fi address may change with the network",
        _ => null,
    };

    protected virtual CardTraits TraitsOf(NetworkInterface card) => CardTraits.None;

    // These systems show a Wi-Fi card's present address, and not its own.
    private CardTraits TraitsOf(NetworkInterface card, string address) =>
        TraitsOf(card)
        | (CardAddresses.IsMadeUp(address) ? CardTraits.RandomAddress : CardTraits.None)
        | (card.NetworkInterfaceType == NetworkInterfaceType.Wireless80211 ? CardTraits.ChangingAddress : CardTraits.None);
}
