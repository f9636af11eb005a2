using System.Runtime.InteropServices;

namespace Seatwarden.Licensing.Cryptography;

/// <summary>
/// Loads the system's TLS library for HTTPS, which on Linux is OpenSSL. Native builds load it only here, so none of .NET's
/// cryptography except random numbers may be used until <see cref="TryLoad"/> has returned true. See native/openssl_on_demand.c.
/// </summary>
internal static class SystemTls
{
    public const string Missing = "HTTPS needs OpenSSL (libssl), and this machine has none.";

    public static bool TryLoad()
    {
        var isOnDemand = AppContext.TryGetSwitch("Seatwarden.LoadsOpenSslOnDemand", out var isOn) && isOn;
        return !isOnDemand || LoadOpenSsl() != 0;
    }

    [DllImport("openssl_on_demand", EntryPoint = "seatwarden_load_openssl")]
    private static extern int LoadOpenSsl();
}
