namespace Seatwarden.Licensing.Files;

internal static class StoredFormat
{
    public static void RefuseNewer(string what, long found, int known)
    {
        if (found > known)
        {
            throw new LicensingException(
                ReturnCode.NewerFormat,
                $"{what} has format {found}, and this release reads up to format {known}. "
                + "It was left untouched; use a newer Seatwarden.");
        }
    }
}
