using Seatwarden.Client.Searching;
using Seatwarden.Licensing;

namespace Seatwarden.Client.Grace;

/// <summary>A grace period, which is only for when no server can be reached.</summary>
internal sealed class GraceSource(ClientContext context, GracePeriods periods) : ILicenseSource
{
    private const LicenseSource Source = LicenseSource.Grace;

    public ValueTask<Seat?> TryAsync(Search search)
    {
        if (!periods.HasTicket(search.Wanted.Feature))
        {
            return new(search.Skip(Source, $"No network checkout of {search.Wanted.Feature} has left a grace license."));
        }

        if (search.ServerAnswered || !search.ServerWasUnreachable)
        {
            return new(search.Skip(Source, "There is a grace license, but it is only for when a server cannot be reached."));
        }

        try
        {
            var basis = periods.Begin(search.Wanted, search.DryRun, isCheckout: true);
            var until = context.Local(basis.Until.GetValueOrDefault());
            return new(search.Offer(basis, $"until {until}", () => new Seat(context.Seats, basis, search.Wanted.Count)));
        }
        catch (LicensingException e)
        {
            return new(search.Pass(Source, context.Store.Location, e.Error));
        }
    }
}
