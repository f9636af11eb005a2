using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Activating;
using Seatwarden.Vendor.Activating;
using Seatwarden.Vendor.Orders;

namespace Seatwarden.Apps.LmxVendor;

/// <summary><c>lmxvendor order activate</c> and <c>return</c>: answer the files of machines without a network.</summary>
internal static class OfflineVerbs
{
    public static Command Activate()
    {
        var file = new Argument<string>("request") { Description = "What lmxendutil -activate -request wrote." };
        var output = new Option<string>("--out")
        {
            Description = "The license file to write.",
            HelpName = "file",
            Required = true,
        };
        var (keys, site) = (new KeyFlags(), new SiteFlags());
        var command = new Command("activate", "Answer the request of a machine without a network.") { file, output };
        command.AddOptions([.. keys.All, .. site.All]);
        return OrderFlags.OnDatabase(command, (database, result) =>
        {
            var (source, path) = (result.GetRequiredValue(file), result.GetRequiredValue(output));
            var request = OfflineFiles.Request.Read(TextFile.Read(source), source);
            var activations = new Activations(database, new(keys.Load(result)), OrderFlags.Actor);
            var found = database.Find(request.OrderId)
                ?? throw Order.Mistake($"There is no order {OrderId.ForLog(request.OrderId)}");
            if (found.IsHosted)
            {
                throw Order.Mistake(
                    "Its seats are hosted, so the machine must reach your service. It can be activated at the portal.");
            }

            IssueVerb.CheckMayReplace(path);
            var answer = database.Attempt(
                found,
                OrderFlags.Actor,
                $"Activate for {UserText.Quote(request.HostIds)}",
                order => OfflineAnswer.To(request, activations, order, site.Read(result)));
            AtomicFile.Write(path, answer.License, overwrite: true);
            Console.WriteLine($"Wrote {path}, for {answer.HostIds}.{SaveServerFiles(answer, path)}");
        });
    }

    public static Command Return()
    {
        var file = new Argument<string>("return") { Description = "What lmxendutil -deactivate -request wrote." };
        var command = new Command("return", "Free the activation that such a machine has returned.") { file };
        return OrderFlags.OnDatabase(command, (database, result) =>
        {
            var source = result.GetRequiredValue(file);
            var given = OfflineFiles.Return.Read(TextFile.Read(source), source);
            var known = database.ActivationWith(given.Token)
                ?? throw Order.Mistake($"{source} is of no activation in this database.");
            var freed = database.Attempt(
                database.OrderNumbered(known.OrderNumber),
                OrderFlags.Actor,
                $"Return for {UserText.Quote(known.HostIds)}",
                order => new Activations(database, new(), OrderFlags.Actor).Return(order, given));
            Console.WriteLine($"The activation of {freed} is free again.");
        });
    }

    private static string SaveServerFiles(OfflineAnswer answer, string license)
    {
        if (answer is not { Credential: { } credential, Configuration: { } configuration })
        {
            return "";
        }

        var (credentialPath, configPath) = (Path.ChangeExtension(license, "credential"), Path.ChangeExtension(license, "cfg"));
        AtomicFile.Write(credentialPath, credential, overwrite: true, secret: true);
        if (!File.Exists(configPath))
        {
            AtomicFile.Write(configPath, configuration, overwrite: false, secret: true);
        }

        return $" Its server also needs {credentialPath}, which is secret, and {configPath}.";
    }
}
