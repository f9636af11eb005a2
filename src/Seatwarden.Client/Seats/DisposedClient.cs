namespace Seatwarden.Client.Seats;

/// <summary>The exception for a call that is under way when the application disposes its client.</summary>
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
