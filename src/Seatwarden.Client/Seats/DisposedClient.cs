namespace Seatwarden.Client.Seats;

/// <summary>What the application hears when it disposes its client while a call is under way.</summary>
internal static class DisposedClient
{
    public static ObjectDisposedException Error() => new("Seatwarden.Client.LicenseClient");

    public static void ThrowIf(bool isDisposed)
    {
        if (isDisposed)
        {
            throw Error();
        }
    }
}
