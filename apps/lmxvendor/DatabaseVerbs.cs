using Seatwarden.Vendor.Storage;

namespace Seatwarden.Apps.LmxVendor;

/// <summary><c>lmxvendor backup</c>, <c>restore</c> and <c>move</c>: copy the orders database.</summary>
internal static class DatabaseVerbs
{
    public static Command Backup()
    {
        var file = new Argument<string>("file") { Description = "The backup. Only an earlier backup is replaced." };
        var command = new Command("backup", "Copy the orders to one file, also while the service runs.") { file };
        command.Add(OrderFlags.Orders);
        command.SetAction(result =>
        {
            var path = result.GetRequiredValue(file);
            var count = DatabaseCopies.BackUp(result.GetRequiredValue(OrderFlags.Orders), path, TimeProvider.System);
            Console.WriteLine($"Wrote {count} order(s) to {path}. Keep it secret.");
        });
        return command;
    }

    public static Command Restore()
    {
        var file = new Argument<string>("file") { Description = "What lmxvendor backup wrote." };
        var command = new Command("restore", "Fill a new or empty database from a backup.") { file, OrderFlags.Orders };
        command.SetAction(result =>
        {
            var backup = result.GetRequiredValue(file);
            using var target = OrderFlags.Open(result, create: true);
            Console.WriteLine($"Restored {DatabaseCopies.Restore(backup, target)} order(s) to {target.Engine.Place}.");
        });
        return command;
    }

    public static Command Move()
    {
        var to = new Option<string>("--to") { Description = "A new or empty database.", HelpName = "database", Required = true };
        return OrderFlags.OnDatabase(new("move", "Move the orders, as from SQLite to PostgreSQL.") { to }, (source, result) =>
        {
            using var target = new OrderDatabase(result.GetRequiredValue(to), create: true, TimeProvider.System);
            Console.WriteLine(
                $"Moved {DatabaseCopies.Move(source, target)} order(s) to {target.Engine.Place}. Start the service with that "
                + "as --orders: the old database takes no more changes.");
        });
    }
}
