using System.Net.NetworkInformation;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.HostIds;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Licensing.Machines;

/// <summary>A network card, as a source of an ETHERNET hostid.</summary>
/// <param name="Name">The system's name for the card.</param>
/// <param name="Address">Its permanent address.</param>
/// <param name="Flaw">Why no license should be locked to it, or null if it is suitable.</param>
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

/// <summary>Reads the facts about a machine that each operating system provides in its own way.</summary>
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
            // .NET reads system files to list the interfaces, and a minimal container may lack them.
            return [];
        }
    }

    public abstract string? MachineId();

    /// <summary>An id that changes whenever the system starts.</summary>
    public abstract string? BootId();

    public abstract IEnumerable<(string Name, string? Serial)> Disks();

    /// <summary>Whether this is a virtual machine. Called only if <see cref="Hypervisor.FromProcessor"/> cannot tell.</summary>
    public abstract bool IsVirtual();

    /// <summary>Finds the host's fully qualified name in local files. DNS is not asked, since it could hold up a start.</summary>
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

    /// <summary>Why ids of a type would change here, or be shared by many machines. Null if they are the machine's own.</summary>
    public virtual string? FlawOfAll(HostIdType type) => IsContainer() ? "will not last in a container" : null;

    /// <summary>How to give this machine an id that lasts.</summary>
    public virtual string AdviceOnIds() => "Use a license server, or a license that is locked to the application's own id.";

    public virtual bool IsRemoteDesktop() =>
        RemoteDesktopVariables.Any(name => !string.IsNullOrEmpty(Environment.GetEnvironmentVariable(name)));

    public virtual IEnumerable<NetworkCard> Cards() => OnePerAddress(
        from card in Interfaces()
        let address = Convert.ToHexString(card.GetPhysicalAddress().GetAddressBytes())
        where address.Length == 12
        select new NetworkCard(card.Name, address, FlawOf(address, TraitsOf(card, address))));

    /// <summary>
    /// Keeps the best entry for each address. Windows lists a card again, under a longer name, for each filter driver and for a
    /// virtual switch on it.
    /// </summary>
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

    // Windows and macOS show a Wi-Fi card's current address, not its permanent one.
    private CardTraits TraitsOf(NetworkInterface card, string address) =>
        TraitsOf(card)
        | (CardAddresses.IsMadeUp(address) ? CardTraits.RandomAddress : CardTraits.None)
        | (card.NetworkInterfaceType == NetworkInterfaceType.Wireless80211 ? CardTraits.ChangingAddress : CardTraits.None);
}
