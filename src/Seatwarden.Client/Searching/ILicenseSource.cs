namespace Seatwarden.Client.Searching;

internal interface ILicenseSource
{
    /// <returns>A seat, or null with the reasons noted in the search.</returns>
    ValueTask<Seat?> TryAsync(Search search);
}
