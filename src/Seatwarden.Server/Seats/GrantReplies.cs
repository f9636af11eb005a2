using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Trust;
using Seatwarden.Server.Sessions;

namespace Seatwarden.Server.Seats;

/// <summary>Builds the reply for a granted seat or borrow: its licenses, and a signed ticket where one applies.</summary>
internal static class GrantReplies
{
    public static Message Granted(GreetedConnection client, Entry seat, Catalog catalog, byte[] receipt)
    {
        var licenses = LicensesOf(seat, catalog);
        if (licenses.Length == 0)
        {
            return Unlicensed(seat);
        }

        var hasGrace = Array.TrueForAll(licenses, license => license.GraceHours is not null);
        return new Message.Granted(
            TextsOf(licenses),
            AboveSoftLimit: Array.Exists(seat.Claims, claim => claim.AboveSoftLimit),
            GraceTicket: hasGrace ? Sign(client, TicketKind.Grace, Guid.Empty, seat, licenses) : [])
        {
            Receipt = receipt,
            Standing = SiteStandings.Of(catalog, seat.Wanted),
        };
    }

    public static Message Lent(GreetedConnection client, Entry borrow, Catalog catalog)
    {
        var licenses = LicensesOf(borrow, catalog);
        if (licenses.Length == 0)
        {
            return Unlicensed(borrow);
        }

        return new Message.Lent(Sign(client, TicketKind.Borrow, borrow.Id.Session, borrow, licenses));
    }

    /// <summary>Returns the entry's licenses, or none if a reload has removed any of them since the grant.</summary>
    private static Feature[] LicensesOf(Entry entry, Catalog catalog)
    {
        // Nearly every checkout has one claim, so avoid the allocations below for it.
        if (entry.Claims is [var only])
        {
            return catalog.FindPool(only) is { } pool ? [pool.License] : [];
        }

        var licenses = Array.ConvertAll(entry.Claims, claim => catalog.FindPool(claim)?.License);
        return licenses.Contains(null) ? [] : [.. licenses.OfType<Feature>().Distinct()];
    }

    private static string[] TextsOf(Feature[] licenses) => Array.ConvertAll(licenses, license => license.ToString());

    private static Message.Refused Unlicensed(Entry entry)
    {
        var name = FeatureKeys.NameIn(entry.Wanted.FeatureKey);
        return new(new(ReturnCode.FeatureNotFound, $"The license for {name} was taken off the server."));
    }

    private static byte[] Sign(GreetedConnection client, TicketKind kind, Guid id, Entry entry, Feature[] licenses)
    {
        var certificate = client.Credential.Certificate.RawData;
        var ticket = new Ticket(kind, id, client.Binding, entry.Count, entry.Since, entry.Until, TextsOf(licenses), certificate);
        return ticket.Sign(client.Credential);
    }
}
