using Seatwarden.Licensing;

namespace Seatwarden.Protocol.Transport;

/// <summary>
/// No connection came about. <see cref="NothingListens"/> means that the host is up and no server runs on the port.
/// </summary>
internal sealed class ConnectionException(LicenseError error, bool nothingListens = false) : Exception(error.ToString())
{
    public LicenseError Error => error;

    public bool NothingListens => nothingListens;
}
