//! The objects of the displays and groups, kept in step with the fleet.

use std::collections::{HashMap, HashSet};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use bacnet_types::enums::{ErrorClass, ErrorCode};
use bacnet_types::primitives::{ObjectIdentifier, PropertyValue};

use super::point::{Content, PointObject, identifier_of, to_command};
use super::priorities::Priorities;
use super::samples::Samples;
use super::{Properties, Refusal};
use crate::bacnet::object::Object;
use crate::fleet::{Fleet, Member, Roster, Via};
use crate::points::{self, Block, Commander, Order, Owner, Protocol, Shape, Table};
use crate::profile::Value;

/// The standard keeps it for minimum on and off times.
const RESERVED_FOR_BINARY: u8 = 6;
const WRITE_DENIED: Refusal = (ErrorClass::PROPERTY, ErrorCode::WRITE_ACCESS_DENIED);

pub struct Site {
    fleet: Arc<Fleet>,
    commander: Arc<Commander>,
    is_writable: bool,
    roster: Arc<Roster>,
    table: Table,
    numbers: HashMap<Owner, u32>,
    identifiers: Vec<ObjectIdentifier>,
    revision: u32,
    samples: Samples,
    priorities: Priorities,
    /// Objects whose subscribers are yet to be told.
    changed: Vec<ObjectIdentifier>,
}

impl Site {
    pub fn new(fleet: Arc<Fleet>, commander: Arc<Commander>, is_writable: bool) -> Self {
        let (roster, table, numbers, identifiers, revision, samples, priorities, changed) = Default::default();
        let mut site = Self {
            fleet,
            commander,
            is_writable,
            roster,
            table,
            numbers,
            identifiers,
            revision,
            samples,
            priorities,
            changed,
        };
        site.follow_roster();
        site
    }

    /// Objects that keep their number and name keep the writes that still fit. Nothing is commanded.
    pub fn follow_roster(&mut self) {
        self.roster = self.fleet.roster();
        let table = Table::of_roster(&self.roster, Protocol::Bacnet);
        self.samples.follow(&self.table, &table);
        self.priorities.retain(|owner, property, value| {
            let block =
                self.numbers.get(owner).and_then(|&number| table.block(number)).filter(|new| new.owner == *owner);
            let point =
                block.and_then(|block| block.points.iter().find(|point| point.commands && point.property == property));
            point.and_then(|point| point.shape.value_of(point.shape.number_of(value)?)).is_some()
        });
        self.numbers = table.blocks().iter().map(|block| (block.owner.clone(), block.number)).collect();
        self.identifiers = Object::of_table(&table).map(identifier_of).collect();
        (self.revision, self.table) = (revision(&table), table);
        self.refresh(&self.numbers.keys().cloned().collect());
        self.changed.clone_from(&self.identifiers);
    }

    /// Reads the inputs of `owners` anew.
    pub fn refresh(&mut self, owners: &HashSet<Owner>) {
        for block in owners.iter().filter_map(|owner| self.table.block(*self.numbers.get(owner)?)) {
            let readings = points::read(block, &self.roster, self.commander.has_failed(&block.owner));
            let inputs = self.samples.update(block, &readings).into_iter();
            self.changed.extend(
                inputs.map(|place| identifier_of(Object { block, point: &block.points[place], commands: false })),
            );
        }
    }

    pub fn groups(&self) -> impl Iterator<Item = Owner> {
        self.roster.groups().iter().filter(|group| group.bacnet.is_some()).map(|group| Owner::Group(group.id.clone()))
    }

    pub fn take_changed(&mut self) -> Vec<ObjectIdentifier> {
        std::mem::take(&mut self.changed)
    }

    pub fn identifiers(&self) -> &[ObjectIdentifier] {
        &self.identifiers
    }

    pub fn revision(&self) -> u32 {
        self.revision
    }

    pub fn named(&self, name: &str) -> Option<ObjectIdentifier> {
        let mut parts = name.split('.');
        let first = parts.next()?;
        let owner = if first == "group" { Owner::Group(parts.next()?.into()) } else { Owner::Display(first.into()) };
        Object::of_block(self.block_of(&owner)?).find(|object| object.name() == name).map(identifier_of)
    }

    pub fn object(&self, id: ObjectIdentifier) -> Option<impl Properties> {
        let (object, place) = self.find(id)?;
        let content = if object.commands {
            let array = self.priorities.array(&self.writers(&object.block.owner), object.point.property);
            Content::Priorities(array.map(|write| object.point.shape.number_of(&write?.value)))
        } else {
            Content::Input(self.samples.get(object.block, place))
        };
        Some(PointObject { object, content })
    }

    /// Writes Present_Value, and commands each display whose winner that changes or repeats.
    pub fn write(
        &mut self,
        id: ObjectIdentifier,
        written: &PropertyValue,
        priority: u8,
        sender: &Arc<str>,
    ) -> Result<(), Refusal> {
        let (owner, property, value) = self.check(id, written, priority)?;
        let via = |priority, owner: &Owner| Via::Bacnet { sender: sender.clone(), priority, group: owner.group() };
        let winner = |site: &Self, member: &Member| {
            site.priorities.winner(&site.writers(&Owner::Display(member.config.id.clone())), property)
        };
        let members = points::recipients(&owner, &self.roster);
        if members.is_empty() {
            return Err(WRITE_DENIED);
        }
        let winners_before: Vec<_> = members.iter().map(|member| winner(self, member)).collect();
        self.priorities.write(&owner, property, priority, value.clone());
        let mut orders: Vec<Order> = Vec::new();
        for (member, before) in members.into_iter().zip(winners_before) {
            let after = winner(self, &member);
            if value.is_none() || after == before {
                let holder = after.as_ref().map(|write| (write.priority, write.owner.group()));
                self.fleet.activity().add_write(
                    &member.config.id,
                    property,
                    value.as_ref(),
                    &via(priority, &owner),
                    holder,
                );
            }
            self.changed.extend(self.value_object(&Owner::Display(member.config.id.clone()), property));
            let Some(after) = after.filter(|after| before.as_ref() != Some(after)) else { continue };
            let (settings, via) = (vec![(property, after.value)], via(after.priority, &after.owner));
            match orders.iter_mut().find(|order| order.settings == settings && order.via == via) {
                Some(order) => order.members.push(member),
                None => orders.push(Order { members: vec![member], settings, via }),
            }
        }
        self.changed.push(id);
        self.commander.send(&owner, &orders, |_, _| {});
        Ok(())
    }

    fn check(
        &self,
        id: ObjectIdentifier,
        written: &PropertyValue,
        priority: u8,
    ) -> Result<(Owner, &'static str, Option<Value>), Refusal> {
        let (object, _) =
            self.find(id).filter(|(object, _)| object.commands && self.is_writable).ok_or(WRITE_DENIED)?;
        let shape = &object.point.shape;
        if priority == RESERVED_FOR_BINARY && matches!(shape, Shape::Binary(_)) {
            return Err(WRITE_DENIED);
        }
        let value = (*written != PropertyValue::Null).then(|| to_command(shape, written)).transpose()?;
        Ok((object.block.owner.clone(), object.point.property, value))
    }

    /// With the place of its point in the block.
    fn find(&self, id: ObjectIdentifier) -> Option<(Object<'_>, usize)> {
        let block = self.table.block_at(id.instance_number())?;
        let object = Object::of_block(block).find(|&object| identifier_of(object) == id)?;
        Some((object, block.place_of(id.instance_number())?))
    }

    fn block_of(&self, owner: &Owner) -> Option<&Block> {
        self.table.block(*self.numbers.get(owner)?)
    }

    fn value_object(&self, owner: &Owner, property: &str) -> Option<ObjectIdentifier> {
        let mut objects = Object::of_block(self.block_of(owner)?);
        objects.find(|object| object.commands && object.point.property == property).map(identifier_of)
    }

    /// Those whose writes enter the priority arrays of `owner`: itself, and a display's groups.
    fn writers(&self, owner: &Owner) -> Vec<Owner> {
        let member = if let Owner::Display(id) = owner { self.roster.member(id) } else { None };
        let groups = member.into_iter().flat_map(|member| member.config.all_groups());
        groups.map(|group| Owner::Group(group.into())).chain([owner.clone()]).collect()
    }
}

/// A BMS reads the objects again when this differs. Made from what they are, it holds across restarts.
fn revision(table: &Table) -> u32 {
    let mut hasher = DefaultHasher::new();
    for object in Object::of_table(table) {
        let shape = &object.point.shape;
        (object.instance(), object.object_type(), object.name(), object.unit(), shape.range()).hash(&mut hasher);
        if let Shape::MultiState(states) = shape {
            states.iter().for_each(|state| state.as_text().hash(&mut hasher));
        }
    }
    hasher.finish() as u32
}
