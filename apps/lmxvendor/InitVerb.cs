using Seatwarden.Vendor.Keys;

namespace Seatwarden.Apps.LmxVendor;

internal static class InitVerb
{
    public static Command Build()
    {
        var name = new Argument<string>("vendor") { Description = "The vendor's name, such as ACME." };
        var directory = new Option<string>("--dir")
        {
            Description = "Where the two files go.",
            HelpName = "dir",
            DefaultValueFactory = _ => ".",
        };
        var encrypt = new Option<bool>("--encrypt")
        {
            Description = "Encrypt the private key with a passphrase. Giving a passphrase implies this.",
        };
        var flags = new KeyFlags();
        var command = new Command("init", "Make a vendor's key pair. An existing key is never overwritten.")
        {
            name,
            directory,
            encrypt,
            flags.PassphraseFile,
        };
        command.SetAction(result =>
        {
            var key = SigningKey.Create(result.GetRequiredValue(name));
            var passphrase = flags.GivenPassphrase(result) ?? (result.GetValue(encrypt) ? AskTwice() : null);
            if (passphrase is "")
            {
                throw CommandLine.Misuse("The passphrase is empty.");
            }

            var (privatePath, publicPath) = key.Save(result.GetRequiredValue(directory), passphrase);
            Console.WriteLine(
                $"Wrote {privatePath}{(passphrase is null ? "" : " (encrypted)")}. Keep it secret, and back it up.");
            Console.WriteLine($"Wrote {publicPath}. Embed it in your application.");
        });
        return command;
    }

    private static string AskTwice()
    {
        var passphrase = KeyFlags.AskPassphrase("New passphrase: ");
        if (!Console.IsInputRedirected && KeyFlags.AskPassphrase("Once more: ") != passphrase)
        {
            throw CommandLine.Misuse("The two passphrases differ.");
        }

        return passphrase;
    }
}
