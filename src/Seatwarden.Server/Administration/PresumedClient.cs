using System.Net;
using Seatwarden.Hosting;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Machines;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Messages;

namespace Seatwarden.Server.Administration;

/// <summary>
/// The client that -why asks about. Details that the question leaves out come from that host's entries in the ledger, and never
/// from a name server.
/// </summary>
internal sealed class PresumedClient
{
    private static readonly string[] TermsOfTheMachine = ["PLATFORMS", "TIME_ZONES"];

    public PresumedClient(AdminRequest.Why question, LedgerState state)
    {
        var onHost = state.Entries.Where(entry => entry.Who.IsOn(question.Host)).OrderBy(entry => entry.Order).ToList();
        var given = AddressIn(question);
        var known = onHost.FindLast(entry => given is null || entry.Who.Address.Equals(given))?.Who;
        var onKnownHost = known ?? Requester.Unknown with { Host = question.Host, Address = given ?? Requester.Unknown.Address };

        // The name may have been copied from the status, which shows names without spaces.
        var user = onHost.Find(entry => UserText.IsNamed(entry.Who.User, question.User))?.Who.User ?? question.User;
        Who = onKnownHost with { User = user, Project = question.Project };
    }

    public Requester Who { get; }

    public bool HasAddress => !Who.Address.Equals(Requester.Unknown.Address);

    /// <summary>Why the client itself would reject a license, as far as its user and host names can tell; or null.</summary>
    public LicenseError? Objection(Feature license) => CanTellIds(license)
        ? MachineTerms.CheckClientIds(license, Machine.Current with { Find = IdsOf, FullHost = () => "" })
        : null;

    /// <summary>The terms that only the client can check.</summary>
    public static IEnumerable<string> Unchecked(Feature license) => TermsOfTheMachine
        .Where(term => license.Terms[term] is not null)
        .Concat(CanTellIds(license) ? [] : ["CLIENT_HOSTID"]);

    private static IPAddress? AddressIn(AdminRequest.Why question)
    {
        if (question.Address.Length == 0)
        {
            return Words.Same(question.Host, "localhost") ? IPAddress.Loopback : null;
        }

        try
        {
            var address = ListenAddress.Parse(question.Address);
            return address.IsIPv4MappedToIPv6 ? address.MapToIPv4() : address;
        }
        catch (FormatException e)
        {
            throw new LicensingException(ReturnCode.InvalidParameter, e.Message);
        }
    }

    // Only user and host names can be checked here. Even an IPADDRESS cannot, since behind NAT the server sees another address.
    private static bool CanTellIds(Feature license) =>
        license.ClientHostIds.SelectMany(ids => ids).All(id => id.Type is HostIdType.Hostname or HostIdType.Username);

    private IEnumerable<FoundHostId> IdsOf(HostIdType type) =>
        HostId.TryCreate(type, type == HostIdType.Username ? Who.User : Who.LongestHost) is { } id ? [new(id, "-why")] : [];
}
