namespace Seatwarden.Client.Searching;

/// <summary>One kind of place where a checkout looks for a license.</summary>
internal interface ILicenseSource
{
    /// <returns>A seat, or null with the reasons noted in the search.</returns>
    ValueTask<Seat?> TryAsync(Search search);
}
