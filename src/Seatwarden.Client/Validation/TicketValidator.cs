using Seatwarden.Licensing;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Trust;

namespace Seatwarden.Client.Validation;

internal static class TicketValidator
{
    /// <summary>Checks all that borrow and grace tickets have in common.</summary>
    /// <exception cref="LicensingException">The ticket is not good for this request, here.</exception>
    public static (Ticket Ticket, Feature[] Licenses) Open(
        ClientContext context,
        byte[] signed,
        TicketKind kind,
        WantedSeats wanted,
        bool dryRun)
    {
        var ticket = Ticket.Read(signed, context.Options.Vendor);
        if (ticket.Kind != kind || !ticket.Binding.SequenceEqual(context.Store.Binding))
        {
            throw new LicensingException(ReturnCode.BadHostid, "The stored license is for another machine or user.");
        }

        var licenses = context.Validator.Accept(ticket.Licenses, wanted);
        if (licenses.Any(license => license.SystemClockCheck)
            && context.Clock.Check(dryRun, alsoSeen: ticket.Issued) is { } error)
        {
            throw new LicensingException(error);
        }

        if (wanted.Count > ticket.Count)
        {
            throw new LicensingException(
                ReturnCode.NotEnoughLicenses,
                $"The stored license is for {ticket.Count} seat(s) of {wanted.Feature}, and {wanted.Count} were asked for.");
        }

        return (ticket, licenses);
    }
}
