using Seatwarden.Client;
using Seatwarden.Licensing;

namespace Seatwarden.Tour;

/// <summary>A vendor's own library, which is built for another target or release than the application that uses it.</summary>
public static class Core
{
    public static LicenseClientOptions Options(string store) =>
        new(VendorKey.Load("keys/acme.pub")) { StoreDirectory = store, AllowBorrow = true };

    public static Seat Take(LicenseClient client, string feature, int count) => client.Checkout(feature, new() { Count = count });
}
